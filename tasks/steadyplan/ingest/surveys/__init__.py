"""What each format of workbook says about its cells, beyond the values that Calamine gives."""
