SELECT site, channel, item, arrival FROM editions WHERE is_last;
