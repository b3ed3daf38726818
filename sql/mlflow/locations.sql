SELECT DISTINCT artifact_location FROM experiments WHERE name LIKE 'premonn-%' AND artifact_location LIKE '%/mlflow/artifacts'
