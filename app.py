"""SCG Explorer. Start it with `streamlit run app.py`."""

from scg.ui import entry

entry.run()
