"""The HTML page: results in, page out.

The steps, in the order of `_report.report`:

1. `_selection` decides which columns are variables, which names the rows, and which groups them.
2. `_content` runs every analysis once, and holds the results as a `ReportContent`.
3. `_page` fills `page.html` from that: the opening sentences from `_sentences`, the rows to check
   from `_rows`, a card for each column from `_columns`, the figures' numbers from `_charts` and
   `_pair_chart`, and the Python that redraws them from `_code`.
4. In the browser, `charts.js` draws the figures, and `page.js` links them to the rows.

`_terminal` words the top of the page for the command line.

The constants that limit what is shown were set by judgement, so that the page stays small and
readable. They change no result. `benchmarks/report_speed.py` measures the page's size and speed.
"""
