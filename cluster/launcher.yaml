# Ray's cluster launcher, for machines that you can reach by ssh. Fill in what is marked.
#
#   ray get-auth-token --generate
#   ray up cluster/launcher.yaml
#   ray exec cluster/launcher.yaml 'islands solve /examples/uniform50.dat --address auto --seconds 60'
#   ray down cluster/launcher.yaml
cluster_name: islands
auth_mode: token  # `ray up` copies your token to every node

provider:
  type: local
  head_ip: HEAD_ADDRESS  # fill in
  worker_ips: [WORKER_ADDRESS_1, WORKER_ADDRESS_2]  # fill in

auth:
  ssh_user: USER  # fill in

docker:
  image: YOUR_REGISTRY/islands  # fill in: built from cluster/Dockerfile
  container_name: islands

head_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379
