FROM run_identities;
