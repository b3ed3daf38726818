from models.types import Settings


class OutlookSettings(Settings):
    """The [outlook] block."""
