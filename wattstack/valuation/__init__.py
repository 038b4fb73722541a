"""Ageing and finance: from annual KPIs to the worth of an investment."""
