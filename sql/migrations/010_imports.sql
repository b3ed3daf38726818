-- What people took back or corrected by a command, and why.
CREATE TABLE changes (
    made_at TIMESTAMPTZ NOT NULL,
    command VARCHAR NOT NULL,
    reason VARCHAR NOT NULL,
    what VARCHAR NOT NULL
);

-- A state cannot have learned from data that came after it was made. The time is unknown for earlier ones.
ALTER TABLE checkpoints ADD COLUMN made_at TIMESTAMPTZ;
ALTER TABLE checkpoints ALTER COLUMN made_at SET DEFAULT now();
