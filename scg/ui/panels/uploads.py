"""Where a visitor hands over a table."""

from functools import partial

import streamlit as st

from scg.ui.display import new_file, take
from scg.ui.markup import literal
from scg.ui.session import choosing, journal, state
from scg.ui.session.settings import OWN_DATA
from scg.ui.session.table import OwnTable, Source

_XSRF_COOKIE = "_streamlit_xsrf"  # Streamlit takes an upload only with this.


def uploader() -> None:
    from scg.datasets import tables  # The readers are slow to import, and the first chart needs none.

    file = new_file(
        "Your table: CSV, Excel, Parquet, MATLAB, Stata and more",
        "upload",
        max_upload_size=tables.MAX_FILE_BYTES // 10**6,
        help=f"{tables.FORMATS}; also inside gz, bz2, xz or zip. {tables.LIMITS} It stays in this browser session.",
    )
    if file:
        choosing.offer(Source(file.name, file.getvalue()))
        take(file)
    if st.context.url and st.get_option("server.enableXsrfProtection") and _XSRF_COOKIE not in st.context.cookies:
        st.caption(
            "This browser sent no cookie, so an upload may be refused with status 403. "
            "If the app is inside another site's page, open it in a tab of its own."
        )


def refusal(table: OwnTable) -> None:
    st.container(key="refusal").error(literal(f"{table.source.name}: {table.refusal}"))


def ask_for_the_table(with_uploader: bool) -> None:
    """Offer the ways on from a link whose table has not been loaded."""
    now = state.visit()
    if with_uploader:
        uploader()
        if now.refused:
            refusal(now.refused)
    with st.container(horizontal=True):
        if with_uploader:
            journal.button("data-page", "Open the Data page", partial(state.go_to, "data"))
        if now.table:
            label = f"Use {literal(now.table.source.name)} instead"
            journal.button("use-own", label, partial(choosing.choose_data, OWN_DATA))
        journal.button("use-synthetic", "Use synthetic data instead", partial(choosing.choose_data, "synthetic"))
