SELECT series, lane, day FROM checkpoints WHERE label = $label;
