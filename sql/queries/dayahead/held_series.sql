SELECT DISTINCT series FROM held_issues WHERE label = $label;
