# Ray's cluster launcher, for machines that you can reach by ssh. Fill in what is marked.
# docs/cluster.md has the commands.
cluster_name: islands
auth_mode: token  # `ray up` makes a token if you have none, and copies it to every node

provider:
  type: local
  head_ip: HEAD_ADDRESS  # fill in
  worker_ips: [WORKER_ADDRESS_1, WORKER_ADDRESS_2]  # fill in

auth:
  ssh_user: USER  # fill in
  # The head gets a copy, with which it starts the workers. So make a key for this alone.
  ssh_private_key: ~/.ssh/islands

docker:
  image: YOUR_REGISTRY/islands  # fill in: built from cluster/Dockerfile
  container_name: islands
  pull_before_run: false  # pulls it only if the machine lacks it
  disable_automatic_runtime_detection: true  # it looks for GPUs, and fails under podman
  # `ray down` removes the containers. This folder of the head's stays.
  head_run_options: ["--volume=$HOME/islands-results:/results"]

initialization_commands:
  - mkdir -p ~/islands-results
  - touch ~/.bashrc  # the launcher fails on a machine that has none

head_start_ray_commands:
  - ray stop
  # Version 2 of the autoscaler counts the head as a worker, and leaves one machine out.
  - >-
    ulimit -n $(ulimit -Hn); RAY_enable_autoscaler_v2=0 ray start --head --port=6379
    --disable-usage-stats --include-dashboard=false --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n $(ulimit -Hn); ray start --address=$RAY_HEAD_IP:6379
