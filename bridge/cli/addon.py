"""Settings for the Home Assistant add-on: its options, completed by the Supervisor."""

import json
import logging
import os
import urllib.request
from contextlib import suppress
from dataclasses import replace
from http.client import HTTPException
from pathlib import Path
from typing import Any

from tenacity import RetryCallState, retry, retry_if_exception_type, wait_exponential

from bridge.cli.failure import BAD_CALL, Failure
from bridge.cli.logs import set_up_logging
from bridge.config import MqttSettings, Settings, load_settings

log = logging.getLogger(__name__)


def addon_settings(data: Path, config_dir: Path, supervisor: str) -> Settings:
    environment = {"PID2MQTT_STATE_DIR": str(data.absolute()), **os.environ}
    settings = load_settings(data / "options.json", environment, home=config_dir.absolute())
    set_up_logging(settings.log_level)
    with suppress(OSError):
        settings.programs_dir.mkdir(exist_ok=True)  # so that the user sees where programs go
    own = {key: getattr(settings.mqtt, key) for key in settings.mqtt.model_fields_set}
    if "host" in own:
        return settings
    token = os.environ.get("SUPERVISOR_TOKEN")
    if not token:
        raise Failure("There is no Supervisor to ask for the broker: set mqtt.host", BAD_CALL)
    offered = _broker(supervisor, token)
    if "username" in own:
        offered = {key: value for key, value in offered.items() if key != "password"}
    return replace(settings, mqtt=MqttSettings.model_validate(offered | own))


def _say_once(attempt: RetryCallState) -> None:
    if attempt.attempt_number == 1:
        log.warning(
            "The Supervisor names no MQTT broker (%s). Install and start the Mosquitto broker add-on, "
            "or set mqtt.host in the options. Waiting for one",
            attempt.outcome and attempt.outcome.exception(),
        )


# Mosquitto registers anew on each of its starts, which at boot may come after ours.
@retry(
    retry=retry_if_exception_type((OSError, HTTPException, ValueError, KeyError, TypeError)),
    wait=wait_exponential(max=10),
    before_sleep=_say_once,
)
def _broker(supervisor: str, token: str) -> dict[str, Any]:
    request = urllib.request.Request(f"{supervisor}/services/mqtt", headers={"Authorization": f"Bearer {token}"})
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))  # the token must not pass a proxy
    with direct.open(request, timeout=10) as response:
        service = json.load(response)["data"]
    login = {key: service[key] for key in ("username", "password") if service.get(key)}
    return {"host": service["host"], "port": service["port"], "tls": bool(service.get("ssl")), **login}
