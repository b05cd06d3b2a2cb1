# A KubeRay job: kubectl apply -f cluster/rayjob.yaml
# It needs an image built from cluster/Dockerfile, and a claim called islands-results for the head.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: islands
spec:
  # If the head is lost, KubeRay makes a new cluster and the run goes on from its checkpoint.
  # A campaign needs no such test: islands campaign /results/study.toml --out /results/study
  entrypoint: >-
    sh -c 'if [ -d /results/run/checkpoints ]; then exec islands resume /results/run;
    else exec islands solve /examples/uniform50.dat --islands 32 --seconds 600
    --out /results/run; fi'
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    # With these two, the operator makes a token and gives it to every pod.
    rayVersion: "2.61.0"  # the image's RAY_VERSION
    authOptions: {mode: token}
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"  # leaves the head to the driver and the archive
      template:
        spec:
          containers:
            - name: head
              image: &image YOUR_REGISTRY/islands  # fill in
              resources:
                limits: {cpu: "2", memory: 8Gi}
              volumeMounts:
                - {name: results, mountPath: /results}
          volumes:
            - name: results
              persistentVolumeClaim: {claimName: islands-results}
    workerGroupSpecs:
      - groupName: workers
        replicas: 4
        minReplicas: 4
        maxReplicas: 4
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: *image
                resources:
                  limits: {cpu: "8", memory: 8Gi}
