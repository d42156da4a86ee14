"""A loop's parameters as Home Assistant entities.

Templates are built from parameter keys alone. Users' text goes only into names and options.
"""

from collections.abc import Sequence
from typing import Any

from bridge.control.description import Description
from bridge.models.forms import Choice, Flag, Number, Temperature
from bridge.models.parameter import FEATURED, STATE, Access, Parameter
from bridge.mqtt.topics import Topics

Entity = dict[str, Any]

# Differences get a unit but no class: `temperature` would add the 32, and `temperature_delta` needs 2025.11.
DURATIONS = ("s", "min")
FLAG_CLASSES = {"sensor_fault": "problem", "autotune": "running"}
ON_THE_FRONT = ("autotune", "manual", "manual_output", "setpoint_2", "timer")  # controls, rather than set-up
ICONS = {
    "output": "flash",
    "manual": "hand-back-right",
    "manual_output": "fire",
    "autotune": "auto-fix",
    "proportional": "alpha-p-box-outline",
    "integral": "alpha-i-box-outline",
    "derivative": "alpha-d-box-outline",
    "timer": "timer-outline",
    "valve_position": "valve",
}
BUTTONS = {"start": "play", "hold": "pause", "resume": "play-pause", "stop": "stop"}


def field(key: str) -> str:
    """A missing key or a null gives `None`, which every platform takes for unknown."""
    return f"{{{{ value_json.get('{key}') }}}}"


def entity(
    platform: str, name: str | None, topic: str | None = None, template: str | None = None, **options: Any
) -> Entity:
    if icon := options.get("icon"):
        options["icon"] = f"mdi:{icon}"
    if platform == "binary_sensor":
        options = {"payload_on": "True", "payload_off": "False"} | options
    if platform == "switch":
        options = {"state_on": "True", "state_off": "False", "payload_on": "on", "payload_off": "off"} | options
    options = {"state_topic": topic, "value_template": template} | options
    return {"platform": platform, "name": name} | {key: value for key, value in options.items() if value is not None}


class LoopEntities:
    def __init__(self, loop: Description, topics: Topics, programs: Sequence[str]) -> None:
        self._loop, self._topics, self._programs = loop, topics, programs
        self._state = topics.of(loop.id, "state")
        self._operable = loop.access >= Access.OPERATE and bool(loop.modes)

    def all(self) -> dict[str, Entity]:
        rows = {row.key: row for row in self._loop.parameters}
        entities = self._thermostat(rows.pop("setpoint")) if self._operable else self._mode()
        entities |= {key: self._parameter(row) for key, row in rows.items()}
        entities |= self._diagnostics()
        if self._loop.runs_programs:
            entities |= self._program_sensors() | (self._program_controls() if self._operable else {})
        return entities

    def _topic(self, subject: str) -> str:
        return self._topics.of(self._loop.id, subject)

    def _command(self, key: str) -> str:
        return self._topics.command(self._loop.id, key)

    def _thermostat(self, setpoint: Parameter) -> dict[str, Entity]:
        form = setpoint.form
        assert isinstance(form, Number)
        in_program = "value_json.get('program_state') in ('running', 'held')"
        target = f"{{{{ value_json.get('active_setpoint' if {in_program} else 'setpoint') }}}}"
        climate = entity(
            "climate",
            None,
            modes=list(self._loop.modes),
            mode_command_topic=self._command("mode"),
            mode_state_topic=self._state,
            mode_state_template=field("mode"),
            action_topic=self._state,
            action_template=field("action"),
            current_temperature_topic=self._state,
            current_temperature_template=field("temperature"),
            temperature_command_topic=self._command("setpoint"),
            temperature_state_topic=self._state,
            temperature_state_template=target if self._loop.runs_programs else field("setpoint"),
            temperature_unit=self._loop.unit,
            min_temp=min(form.low, form.high),
            max_temp=form.high,
            temp_step=form.step,
            precision=0.1,
        )
        is_on = "{{ none if value_json.get('mode') is none else value_json.mode != 'off' }}"
        power = entity("switch", "Power", self._state, is_on, command_topic=self._command("mode"), icon="power")
        return {"climate": climate, "power": power}

    def _mode(self) -> dict[str, Entity]:
        if not self._loop.modes:
            return {}
        options = ["off", "heat", "cool"]
        return {"mode": entity("sensor", "Mode", self._state, field("mode"), device_class="enum", options=options)}

    def _parameter(self, row: Parameter) -> Entity:
        writable = row.writable(self._loop.access)
        platform, options = _presentation(row, writable)
        in_front = row.key in ON_THE_FRONT or (STATE in row.traits and row.key not in ("unit", "sensor_fault"))
        # A loop with programs has enough on its page without its tuning.
        crowded_out = self._loop.runs_programs and row.key in ("proportional", "integral", "derivative")
        featured = (FEATURED in row.traits and not crowded_out) or row.key == "setpoint"
        return entity(
            platform,
            row.name,
            self._topic("state" if STATE in row.traits else "settings"),
            field(row.key),
            command_topic=self._command(row.key) if writable else None,
            entity_category=None if in_front else "config" if writable else "diagnostic",
            enabled_by_default=featured,
            icon=ICONS.get(row.key),
            **options,
        )

    def _diagnostics(self) -> dict[str, Entity]:
        result, link = self._topic("result"), self._topic("link")
        hidden: dict[str, Any] = {"entity_category": "diagnostic", "enabled_by_default": False}
        counter = hidden | {"state_class": "total_increasing", "icon": "counter"}
        # These matter most while the controller is offline, so they follow the bridge alone.
        bridge_only: dict[str, Any] = {"availability": [{"topic": self._topics.bridge_availability}]}
        entities = {
            "problem": entity(
                "binary_sensor",
                "Problem",
                self._state,
                "{{ value_json.get('problem') is not none }}",
                device_class="problem",
                json_attributes_topic=self._state,
                json_attributes_template="{{ {'reason': value_json.get('problem')} | tojson }}",
            ),
            "problem_reason": entity(
                "sensor", "Problem reason", self._state, "{{ (value_json.get('problem') or 'OK')[:255] }}", **hidden
            ),
            "link_errors": entity("sensor", "Link errors", link, field("errors"), **counter, **bridge_only),
            "link_writes": entity("sensor", "Writes", link, field("writes"), **counter, **bridge_only),
        }
        if self._operable:
            outcome = "{{ (('' if value_json.ok else 'Refused: ') ~ value_json.message)[:255] }}"
            entities["last_command"] = entity(
                "sensor",
                "Last command",
                result,
                outcome,
                entity_category="diagnostic",
                icon="message-text-outline",
                json_attributes_topic=result,
                **bridge_only,
            )
        return entities

    def _program_sensors(self) -> dict[str, Entity]:
        def sensor(key: str, name: str, **options: Any) -> dict[str, Entity]:
            return {key: entity("sensor", name, self._state, field(key), **options)}

        events = ["step_ended", "program_ended"]
        return {
            **sensor(
                "program_state",
                "Program state",
                device_class="enum",
                options=["idle", "running", "held"],
                icon="chart-timeline-variant",
            ),
            **sensor("program_step", "Program step", icon="stairs"),
            **sensor(
                "program_step_minutes",
                "Time into step",
                device_class="duration",
                unit_of_measurement="min",
                enabled_by_default=False,
            ),
            "program_event": entity(
                "event", "Program event", self._topic("event"), event_types=events, icon="bell-outline"
            ),
        }

    def _program_controls(self) -> dict[str, Entity]:
        upload, control = self._topic("upload"), self._command("program_control")
        buttons = {
            f"program_{order}": entity(
                "button", f"Program {order}", command_topic=control, payload_press=order, icon=icon
            )
            for order, icon in BUTTONS.items()
        }
        return buttons | {
            "program": entity(
                "select",
                "Program",
                upload,
                field("file"),
                command_topic=self._command("program"),
                options=list(self._programs),
                icon="format-list-numbered",
            ),
            "program_upload": entity(
                "sensor",
                "Program upload",
                upload,
                field("percent"),
                unit_of_measurement="%",
                entity_category="diagnostic",
                icon="progress-upload",
            ),
            "program_jump": entity(
                "number",
                "Jump to step",
                self._state,
                field("program_step"),
                command_topic=self._command("program_step"),
                min=1,
                max=50,
                mode="box",
                icon="debug-step-over",
                enabled_by_default=False,
            ),
        }


def _presentation(row: Parameter, writable: bool) -> tuple[str, dict[str, Any]]:
    """The platform, and the options that follow from a parameter's form."""
    form = row.form
    if isinstance(form, Flag):
        kind = "problem" if row.key.startswith("alarm_") and STATE in row.traits else FLAG_CLASSES.get(row.key)
        return ("switch", {}) if writable else ("binary_sensor", {"device_class": kind})
    if isinstance(form, Choice):
        options = {"options": list(form.names.values())}
        return ("select", options) if writable else ("sensor", options | {"device_class": "enum"})
    kind = "temperature" if isinstance(form, Temperature) else "duration" if form.unit in DURATIONS else None
    # Until the controller has told its unit there is none to give, and a class without one is an error.
    measure = {} if form.unit == "°" else {"device_class": kind, "unit_of_measurement": form.unit or None}
    if writable:
        low, high = min(form.low, form.high), form.high
        mode = "slider" if row.key == "manual_output" else "box"
        return "number", measure | {"min": low, "max": high, "step": max(form.step, 0.001), "mode": mode}
    state_class = "measurement" if STATE in row.traits else None
    precision = form.decimals if form.unit else None
    return "sensor", measure | {"state_class": state_class, "suggested_display_precision": precision}
