from models.types import Settings


class ComputeSettings(Settings):
    """The [compute] block."""
