"""One reader for each kind of workbook. Each fills a `Book`, and `workbooks` chooses among them."""
