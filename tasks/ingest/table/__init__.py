"""From a sheet of text cells to our columns, typed: headers, body, layout, ERP columns, cells."""
