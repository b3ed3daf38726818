UPDATE issues SET posted_at = now() WHERE label = 'production' AND posted_at IS NULL;
UPDATE earlier_issues SET posted_at = now() WHERE label = 'production' AND posted_at IS NULL;
UPDATE outlooks SET posted_at = now() WHERE label = 'production' AND posted_at IS NULL;
UPDATE harvest_plans SET posted_at = now() WHERE posted_at IS NULL;
