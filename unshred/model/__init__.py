"""Plain data: strips, their sides, joins, layouts, pages and sizes of paper."""
