"""What people read: `report.html` and `dispatch.xlsx`, made from the published tables alone."""
