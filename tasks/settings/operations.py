from models.types import Settings


class OperationsSettings(Settings):
    """The [operations] block."""
