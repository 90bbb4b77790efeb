"""The hull, which bounds each equation alone by the inequalities of all its rows."""
