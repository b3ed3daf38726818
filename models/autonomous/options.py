"""What settings need to know, without the second that importing the models takes."""

from typing import Literal

DelayRule = Literal["mutual_information", "autocorrelation"]
EXTRA_LAGS = 8
