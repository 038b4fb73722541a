"""Ageing and finance: from annual KPIs to the value of an investment."""
