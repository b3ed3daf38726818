"""The Prefect task decorator that every step of a flow uses."""

from prefect import task
from prefect.cache_policies import NO_CACHE

# The database says what is done. Prefect's cache would only hash large inputs for nothing.
step = task(cache_policy=NO_CACHE, persist_result=False)
