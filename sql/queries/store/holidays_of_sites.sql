SELECT site, day FROM own_holidays SEMI JOIN sites USING (site);
