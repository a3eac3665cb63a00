"""One small table in every format."""

import bz2
import gzip
import io
import lzma
import zipfile

import pandas as pd
import xlwt
from scipy import sparse
from scipy.io import savemat
from sklearn.datasets import dump_svmlight_file

FRAME = pd.DataFrame({"a": [0.5, 0.0, 3.0, -1.25], "b": [2.0, 7.0, 0.0, 4.0], "y": [1.5, 0.0, -2.0, 8.0]})
X, Y = FRAME[["a", "b"]].to_numpy(), FRAME["y"].to_numpy()
ROWS = [list(FRAME), *FRAME.to_numpy().tolist()]
CSV = FRAME.to_csv(index=False).encode()
ARFF = "% note\n@RELATION toy set\n@attribute a\tINTEGER\n@attribute 'b' real\n@attribute y numeric\n@data\n"


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def zipped(members):
    def write(file):
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)

    return written(write)


def mat(version="5", **variables):
    return written(lambda file: savemat(file, variables, format=version, do_compression=True))


def xls(sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                sheet.write(i, j, cell, xlwt.easyxf(num_format_str="yyyy-mm-dd" if hasattr(cell, "year") else "0"))
    return written(book.save)


def ods(rows, last_row=""):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    content = (
        f'<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name="S">'
        f"{body}{last_row}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def repeated(attributes=""):
    """An ods row that fills the rest of a sheet."""
    cell = f'<table:table-cell table:number-columns-repeated="1024" {attributes}/>'
    return f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'


LIBSVM = written(lambda file: dump_svmlight_file(X, Y, file, zero_based=False, comment="toy"))
FILES = {
    "t.csv.gz": gzip.compress(CSV),
    "t.csv.bz2": bz2.compress(CSV, 1),
    "t.csv.xz": lzma.compress(CSV),
    "t.zip": zipped({"d/": "", "d/t.csv": CSV, "__MACOSX/d/._t.csv": "\0", "README.txt": "About"}),
    "t.mat": mat(X=X, y=Y),
    "t.sparse.mat": mat(X=sparse.csc_matrix(X), Y=sparse.csc_matrix(Y[:, None])),
    "t.v4.mat": mat("4", A=X, b=Y),
    "t.transposed.mat": mat(X=X.T, y=Y),
    "t.whole.mat": mat(data=FRAME.to_numpy(), seed=3),
    "t.ascii.mat": b"0.5 2 1.5\n0 7 0\n3 0 -2\n-1.25 4 8\n",
    "t.libsvm": LIBSVM,
    "t.libsvm.bz2": bz2.compress(LIBSVM),
    "t.from0.txt": written(lambda file: dump_svmlight_file(X, Y, file, query_id=[1, 1, 2, 2])),
    "t.xls": xls({"Cover": [["About"]], "Data": [["Title"], [], *ROWS]}),
    "t.text.xls": CSV.replace(b",", b"\t"),
    "t.ods": ods(ROWS, repeated()),
    "t.dta": written(FRAME.to_stata),
    "t.118.dta": written(lambda file: FRAME.to_stata(file, write_index=False, version=118)),
    "t.feather": written(FRAME.set_axis([7, 3, 9, 1]).to_feather),
    "t.arff": ARFF.encode() + CSV.split(b"\n", 1)[1],
    "t.sparse.arff": (ARFF + "{0 0.5,1 2,2 1.5}\n{1 7}\n{0 3, 2 -2}\n{0 -1.25,1 4,2 8}\n").encode(),
}
