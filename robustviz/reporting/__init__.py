"""The HTML page: results in, page out.

The steps, in the order of `_report.report`:

1. `_selection` decides which columns are variables, and which have a part of their own.
2. `_content` runs every analysis once, and holds the results as a `ReportContent`. An analysis that
   refuses the data leaves its reason. The package `relations` chooses, fits and words the pairs.
3. `_page` fills `page.html` from that: the opening sentences from `_sentences`, the rows to check
   from `_rows`, and a card for each column from `_columns`. The figures' numbers come from
   `_charts`, `_row_charts` and `_relation_charts`, which share `_chart_data`. `_code` writes the
   Python that redraws them.
4. In the browser, `charts.js` has the axes and marks, `relations.js` draws relations and series
   with them and with `contours.js`, and `page.js` draws the rest and links all to the rows.

`_terminal` words the top of the page for the command line.

The constants that limit what is shown were set by judgement, so that the page stays small and
readable. They change no result. `benchmarks/report_speed.py` measures the page's size and speed.
"""
