INSERT INTO changes VALUES ($now, $command, $reason, $what, $user);
