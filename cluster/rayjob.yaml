# A KubeRay job. It needs an image built from cluster/Dockerfile, a claim called islands-results
# for the head, and a token:
#
#   kubectl create secret generic islands-token --from-literal=auth_token="$(openssl rand -hex 32)"
#   kubectl apply -f cluster/rayjob.yaml
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: islands
spec:
  # If the head is lost, KubeRay makes a new cluster and the run goes on from its checkpoint.
  entrypoint: >-
    sh -c 'if [ -d /results/run/checkpoints ]; then exec islands resume /results/run --address auto;
    else exec islands solve /examples/uniform50.dat --address auto --islands 32 --seconds 600
    --out /results/run; fi'
  backoffLimit: 3
  shutdownAfterJobFinishes: true
  submitterPodTemplate:
    spec:
      restartPolicy: Never
      containers:
        - name: submitter
          image: &image YOUR_REGISTRY/islands  # fill in
          env: &token
            - name: RAY_AUTH_MODE
              value: token
            - name: RAY_AUTH_TOKEN
              valueFrom:
                secretKeyRef: {name: islands-token, key: auth_token}
  rayClusterSpec:
    headGroupSpec:
      rayStartParams:
        num-cpus: "0"  # leaves the head to the driver and the archive
      template:
        spec:
          containers:
            - name: head
              image: *image
              env: *token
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
                env: *token
                resources:
                  limits: {cpu: "8", memory: 8Gi}
