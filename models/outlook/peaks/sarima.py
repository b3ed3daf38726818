"""The classical baseline: seasonal ARIMA with a period of a week."""

import warnings

from pydantic import Field, NonNegativeInt

from models.outlook.history import Past
from models.outlook.predictor import Prediction, Predictor, standardised

Order = tuple[NonNegativeInt, NonNegativeInt, NonNegativeInt]


class Sarima(Predictor):
    order: Order = (1, 0, 1)
    seasonal_order: Order = (0, 1, 1)
    window_days: int = Field(182, ge=28)

    def predict(self, past: Past) -> Prediction:
        from statsmodels.tsa.statespace.sarimax import SARIMAX

        past.require(28)
        peaks, centre, spread = standardised(past.observed[-self.window_days :])
        with warnings.catch_warnings(action="ignore"):  # a fit that stops early is still judged by its errors
            model = SARIMAX(
                peaks, order=self.order, seasonal_order=(*self.seasonal_order, 7), concentrate_scale=True
            )
            fitted = model.fit(disp=False, maxiter=25, cov_type="none", low_memory=True)
            return Prediction(centre + spread * fitted.forecast(past.horizon))
