"""What a run reads: its parameters, its layers and their CRSs. May import crs and below."""
