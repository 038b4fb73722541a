"""Project finance: from the projections of a life to contracts, tax, a loan and statements."""
