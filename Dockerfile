# The bridge on its own, as config/compose uses it. The Home Assistant add-on has addon/Dockerfile.
FROM python:3.13-alpine3.24

WORKDIR /usr/src/pid2mqtt
COPY requirements/run.txt ./
RUN pip install --no-cache-dir --no-deps --only-binary :all: --require-hashes -r run.txt
COPY pyproject.toml README.md ./
COPY bridge bridge/
RUN pip install --no-cache-dir --no-deps .

RUN adduser -D -H -u 10485 pid2mqtt && mkdir /data && chown pid2mqtt /data
USER 10485
ENV PID2MQTT_STATE_DIR=/data
VOLUME /data

HEALTHCHECK --interval=60s --timeout=30s --start-period=60s CMD ["pid2mqtt", "health", "/tmp/health.json"]
CMD ["pid2mqtt", "run", "--config", "/config/pid2mqtt.yaml", "--health-file", "/tmp/health.json"]
