"""The financial model as a workbook. Its formulas repeat `valuation/financing`."""
