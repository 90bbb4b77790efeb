"""A table's time axis. Internal.

`names` and `spellings` say what a column's name and cells may mean. `readings` lists each way to
read a column as times, `steps` judges the steps between rows, `span` finds their one size, and
`axis` joins the columns into the one axis of the table.
"""
