from models.outlook.settings import KindSettings, MonthlySettings, PeakSettings
from models.types import Settings


class OutlookSettings(Settings):
    """The [outlook] block."""

    peaks: PeakSettings = PeakSettings()
    monthly: MonthlySettings = MonthlySettings()

    def of(self, kind: str) -> KindSettings:
        return self.peaks if kind == "peaks" else self.monthly
