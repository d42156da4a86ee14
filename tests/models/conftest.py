import pytest


@pytest.fixture
def rig_for(rig_for):
    """With the kettles held still, so that a reading is what the test made it, and run no longer than it takes."""

    def make(device, **options):
        for kettle in device.kettles:
            kettle.frozen = True
        return rig_for(device, **{"settle": 40 if device.rest_seconds else 10} | options)

    return make
