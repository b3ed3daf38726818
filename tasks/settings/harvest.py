from models.types import Settings


class HarvestSettings(Settings):
    """The [harvest] block."""
