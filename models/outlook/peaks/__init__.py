"""Predictors of daily peaks. Most are the EUNITE competition's, as told by Rojas and Pomares (2004)."""

from models.outlook.peaks.aligned_average import AlignedAverage
from models.outlook.peaks.autonomous import Perceptron, RelevanceVectors
from models.outlook.peaks.logic_network import LogicNetwork
from models.outlook.peaks.neuro_fuzzy import NeuroFuzzy
from models.outlook.peaks.regression import Regression
from models.outlook.peaks.sarima import Sarima
from models.outlook.peaks.support_vectors import SupportVectors
from models.outlook.peaks.weather_scenarios import WeatherScenarios
from models.outlook.predictor import Predictor, SeasonalNaive

PREDICTORS: dict[str, type[Predictor]] = {
    "svr": SupportVectors,
    "logic_network": LogicNetwork,
    "aligned_average": AlignedAverage,
    "neuro_fuzzy": NeuroFuzzy,
    "sarima": Sarima,
    "regression": Regression,
    "weather_scenarios": WeatherScenarios,
    "bayesian_perceptron": Perceptron,
    "rvm": RelevanceVectors,
    "seasonal_naive": SeasonalNaive,
}
