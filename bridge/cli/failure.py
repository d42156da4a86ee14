"""How a command ends when it cannot do what was asked."""

FAILED, BAD_CALL = 1, 2


class Failure(Exception):
    """Shown as its message alone, with no traceback."""

    def __init__(self, message: object, status: int = FAILED) -> None:
        super().__init__(str(message))
        self.status = status
