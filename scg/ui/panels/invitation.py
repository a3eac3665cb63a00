"""Invite the room: the address of the view on show, as a QR code."""

from html import escape
from urllib.parse import urlencode

import streamlit as st

from scg.formatting import listing
from scg.resources import asset
from scg.ui.server.address import is_served_to_a_network, network_urls
from scg.ui.session import journal, state
from scg.ui.session.controls import control
from scg.ui.session.settings import OWN_DATA

_FOR_THE_PROJECTOR = ("invite", "large")


def offer() -> None:
    if is_served_to_a_network():
        control("invite", st.toggle, "Invite the room", help="Shows the address of this view as a QR code.")


def card(path: str) -> None:
    """Lay the invitation over the page, if it is asked for. `path` is the page's part of the address."""
    if not (state.settings().display.invite and is_served_to_a_network()):
        return
    with st.container(key="invitation", horizontal_alignment="center"):
        st.html(f"<style>{asset('invitation.css')}</style>")
        if urls := network_urls(st.context.url or ""):
            query = {key: text for key, text in state.link().items() if key not in _FOR_THE_PROJECTOR}
            st.html(_code(f"{urls[0]}/{path}?{urlencode(query)}") + _remarks(urls[1:]))
        else:
            st.warning("This machine has no network address. Join the room's network, and then reload the page.")
        journal.button("close-invitation", "Close", lambda: state.change(invite=False))


def _code(link: str) -> str:
    import segno  # Most visits never need it.

    try:
        # The least error correction gives the largest squares, and a screen is not smudged.
        source = segno.make_qr(link, error="L").png_data_uri(scale=10)
        picture = f'<img alt="The address as a QR code" src="{source}">'
    except segno.DataOverflowError:
        picture = "<p>This view's address is too long for a QR code.</p>"
    return f'{picture}<p class="address">{escape(link)}</p>'


def _remarks(other_urls: list[str]) -> str:
    remarks = []
    if state.settings().instance.data == OWN_DATA:
        remarks.append("This view is of your own table. Links carry no data, so visitors must load it themselves.")
    if other_urls:
        remarks.append(
            f"If nobody gets in, open the app at another of this machine's addresses: {listing(other_urls)}."
        )
    return "".join(f'<p class="aside">{escape(remark)}</p>' for remark in remarks)
