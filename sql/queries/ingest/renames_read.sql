FROM renames;
