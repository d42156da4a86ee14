# The bridge's config in the Compose stack, which sets the broker and its login by itself.
# With no controllers listed, the line is scanned. ../brewery.yaml shows how to name them and set limits.

port: /dev/rs485 # ADAPTER in .env, as the container sees it; or a gateway, such as socket://HOST:PORT
