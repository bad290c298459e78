"""This package writes a report's contents to a terminal, a page, a PDF, a workbook or LaTeX."""
