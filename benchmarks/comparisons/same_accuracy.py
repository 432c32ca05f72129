heat_sink = wall = None
