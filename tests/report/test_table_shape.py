from dataclasses import replace

from quincunx.report.document import Number, Row, Table
from quincunx.report.formats import table_shape


def test_what_is_kept_of_a_table_is_what_a_new_one_would_give():
    def shout(text):
        return text.upper()

    def shape(table):
        columns = table_shape.columns(table), table_shape.columns(table, shout)
        return table_shape.lines(table), table_shape.numeric_stubs(table), *columns

    numbers = Table("t", "", ["n"], [["b"]], [Row(["10"], [Number(0.5, 0.1)]), Row(["20"], [None])])
    words = replace(numbers, rows=[Row(["few"], ["none"])])
    for table in (numbers, words, numbers):
        plain = [table_shape._columns(table, escape) for escape in (str, shout)]
        lines, stubs = table_shape.lines.__wrapped__(table), [table is numbers]
        assert shape(table) == (lines, stubs, *plain)
