-- Runs that were scheduled before the workspace was moved or copied would work in the old folder.
UPDATE flow_run SET parameters = json_set(parameters, '$.workspace', :root)
WHERE state_type = 'SCHEDULED' AND json_extract(parameters, '$.workspace') <> :root
