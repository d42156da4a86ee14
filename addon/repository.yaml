name: pid2mqtt
