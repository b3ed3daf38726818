-- MLflow stores absolute locations. Those under :old, where the workspace once stood, go under :new.
UPDATE runs SET artifact_uri = :new || substr(artifact_uri, length(:old) + 1) WHERE instr(artifact_uri, :old || '/') = 1;
UPDATE model_versions SET source = :new || substr(source, length(:old) + 1) WHERE instr(source, :old || '/') = 1;
UPDATE model_versions SET storage_location = :new || substr(storage_location, length(:old) + 1)
WHERE instr(storage_location, :old || '/') = 1;
UPDATE experiments SET artifact_location = :new WHERE artifact_location = :old
