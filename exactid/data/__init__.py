"""Tables of measurements, read with every digit kept.

These are the rules by which every command and function reads a table. What they leave in doubt is
refused, and the message names the option of `read_table` that settles it.

## Rows

1. **The table is the longest run of lines of numbers,** with every other line of the same shape.
   Titles above it, footers below it, and comments (`#`, `%`, `//`) are left out. A line that may be
   a damaged row is refused, and so is a second table. So is a second block, after two blank
   lines or a heading comment, unless a time runs on through it. A quoted cell may span lines.
2. **The header is the line of names above it,** or a comment just above it. Among several lines,
   units and codes give way. Without a header the columns are `x1`, `x2` and so on. Names match in
   any case. A header above the `lines` that you choose is kept.
3. **A row with a valid time is never a summary.** One that has words for its time, such as Total or
   Code, is left out. With no time, a row is left out if it is the total or the mean that it is
   called, and so are statistics directly under it. A row that is only labelled so is kept, with a
   note. `lines` keeps the lines that it names: its ends and, given both, all between.
4. **An odd first or last row is a doubt,** which `header_line` or `lines` settles: one with no time
   where the others have one, the sum or mean of the others, or whole numbers that count or lie far
   outside their columns.
5. **`where` keeps some rows** before their time, labels and summaries are judged. With no time
   axis, a model with lags needs them evenly spaced in the file.

Lines such as `u:0.5,y:1.3` give the columns `u` and `y`. A line with NUL bytes is refused.

## Numbers

`1.5E-3`, `1/3`, `−2`, `"1,234.5"`, `1 234,5` and `1'234.5` are numbers. A column takes the decimal
mark that its cells show, else the file's. If nothing shows it, `1,234` is a doubt, and so is
`1.234` among semicolons or beside cells like `960`.

An empty cell, `NA`, `NaN`, `null`, `#N/A` and any run of `-`, `.`, `:`, `*` or `?` are missing. A
missing or infinite value in a cell that is used is an error that names its row, line and column.
Fill it in, pass `missing="drop"`, or cut the record there and give `certify` the parts as runs.

These are read as they stand, with a note:

- a column's least or greatest value, if it is repeated or all nines and lies 5 standard deviations
  from the nearest other (2.5 for zero, unless the column starts at rest or comes to rest);
- a last number with no line end after it, if it is shorter than the ten above it;
- columns that are collinear to within their rounding;
- a column that steps evenly, as a clock does, and became a state or a term without being named.

## Labels

A label is left out of a model that does not name it. A column is a label if it

- holds text, dates, categories or nothing;
- is named as a time: `date`, `time`, `year`, `quarter`, `month`, `day` and the like, in several
  languages. Beside another time, numbers so named must be part of a date or mostly move one way;
- has a name or a unit that may be a time's (`t`, `period`, `millis`, `sampling_time`, `(s)`), and
  steps evenly; or a counter's (`id`, `k`, `obs`), and counts in ones;
- holds dates such as 201901 that step evenly or, in the first column, years or epochs that do so
  exactly;
- has no name and comes first. It is then called `#`; without a header it must count, over five
  rows.

Cells such as `EUR 6.00` or `5 kg` are measurements to be repaired, not labels.

## Time

A table has one time axis, worked out from all its labels and from a frame's index.

1. **One spelling must read the whole column.** Where several do, the one with the most even steps
   is taken. If none reads a column that is named as a time or has a year in each cell, the file is
   refused.
2. **Columns join:** a date with a clock or an hour; year, month and day; a year with a quarter, a
   week or a period. Columns that are given together as `time` join under any names.
3. **Dates decide** before clocks and elapsed times, and these before counters. Two of one rank must
   agree.
4. **Rows that run newest first are read forward,** and results count them from the oldest. Falling
   row numbers alone are a doubt, since turning a frame round may have repaired its order.

These are some of the spellings:

- Days: `2031-03-25`, `25.03.31`, `3/25/2031`, `Mar 25, 2031`, `25-Mar-31`, `20310325`,
  `25 марта 2031`.
- Clocks, alone or after a day: `14:30`, `2:30:05 PM`, `14:30:05.250+02:00`.
- Months: `2031-03`, `203103`, `03.2031`, `2031M03`, `Mar 2031`, `2031:3`.
- Quarters, weeks and years: `2031Q1`, `Q1 2031`, `2031:1`, `2031-W13`, `FY2031`, `2030/31`,
  `2031*`.
- Numbers: elapsed time; seconds to nanoseconds since 1970; a spreadsheet's days.

A model with lags, a trend, a season or Newey and West's covariance needs its rows one step apart.
With no lags, `breaks` needs only that they run one way, and `select` and `reduction` need nothing;
all these read them forward. `fit` and `certify` with no lags keep the rows as they are.

Rows are not one step apart, and are refused at the first such row, where

- a time repeats or turns back, or a level of a frame's index changes, as in a panel;
- with no time axis, a cluster or a column named like `firm` or `id` runs in blocks or in a cycle;
- a step is over 1.6 times the usual one, or under 1/1.6 of it;
- three steps in a row are all too long, or all too short, by 5% or by four times the jitter;
- two stretches of many steps differ by 5% more than rounding, jitter or a delay explains;
- with no time axis, a line may be a lost observation: empty cells, a row commented out, or a blank
  line in a file of one column.

The step is the simplest step or rate that agrees with every stamp between gaps, to within the
spread of the steps; if none does, it is their mean.

Daily rows that keep a weekend (Saturday and Sunday, Friday and Saturday, or Sunday) may also skip
up to four working days, as holidays. A change to summer time is a gap unless the times carry their
offset. With no time axis the rows are taken as they stand, and the account says that their order
could not be checked. With `consecutive` and `time` together, that column still gives the rows'
direction.

## Data from Python

Pass a path; a frame or series of pandas, Polars or Arrow; a dict of columns; an array; rows of
numbers; or a SymPy matrix. A pandas index other than the default one labels the rows. Series in a
dict are matched by index, with a note, and refused if a label is repeated or missing.

Text and `Decimal` mean their decimal value. A float means its binary value or, with `decimal=True`,
its shortest decimal at its own width, so that a float32 0.1 is 1/10. True and False are 1 and 0. A
null or a masked value is missing. Categories, dates and durations are no numbers.

## Binary files

- A float means the shortest decimal that its own type rounds to it: 6.13 is 613/100, saved as a
  single or as a double. `error="digits"` refuses a cell with more digits than its type keeps (6 for
  a single, 15 for a double), since those were not typed. State the bound as a number instead.
- A matrix has a row for each observation, and its columns are `x1`, `x2` and so on. A structured
  array keeps its names. The largest set of vectors of one length are columns under their own names,
  and so are the time and signals of Simulink's Structure With Time. The rest is left out with a
  note; a lone vector beside a larger array is refused. If the rest may be a record too, or a matrix
  is wide, the model must name its columns.
- In a Stata file, dates are dates, `.` and `.a` to `.z` are missing, and a labelled value is its
  label.

## Spreadsheets

A number cell has no decimal mark, so `decimal_mark` affects only text cells. Dates and times become
`2031-03-03`, `2031-03-03 04:00:00` and `04:00:00`; a duration, `48:05:00`. TRUE and FALSE are text.
An error such as `#DIV/0!` is missing.

No formula is calculated; its stored result is read. A note names the cells in these cases:

- A formula with no stored result is missing, and so is `=NA()` with a stored value.
- A stored 0 is missing, in a workbook that is marked as not calculated or has such an `=NA()`.
- Any other result in such a workbook is taken as stored. So are results that are all 0.

## Encodings

UTF-8, UTF-16 and UTF-32 are recognised. Otherwise the code page is guessed, and the guess is
reported: Windows 1250 to 1257 and 874, KOI8, 866, ISO 8859-2, Shift-JIS, EUC-JP, GBK, Big5 or
Korean 949. If two readings are about as likely, both are shown and `encoding` settles it. A guess
from one or two words can be wrong; that changes names, never digits.

## Limits

- A number has at most 5,000 digits, and an exponent within ±5,000.
- A table has at most 10,000 columns, and 1,000 lines above it; past that, use `lines`.
- A file that is read whole has at most 512 MiB, or 1 GiB when unpacked.
- There are at most two layers of packing. Past 64 MiB, a file may grow 200 times on unpacking.
- A sheet, an array or a data set has at most 2²⁵ cells, about 33 million. A sheet that stretches
  over more than a million cells must be at least a twentieth filled, or the far cell is named.
"""

import importlib
from typing import TYPE_CHECKING, Any

from exactid.data.reader import read_table
from exactid.data.stream import Stream, stream_table
from exactid.data.table import Table

if TYPE_CHECKING:
    from exactid.model.structure import Structure

__all__ = ["Stream", "Structure", "Table", "read_table", "stream_table"]


def __getattr__(name: str) -> Any:
    """Return `Structure`, which is public here too, though it belongs to the layer above."""
    if name != "Structure":
        raise AttributeError(f"module 'exactid.data' has no attribute {name!r}")
    return importlib.import_module("exactid.model.structure").Structure
