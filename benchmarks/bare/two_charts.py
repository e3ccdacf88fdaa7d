"""The yardstick for the Tail page: a Streamlit page with one field and two charts, and no mathematics."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

rate = float(st.sidebar.text_input("Arrival rate λ", "1"))
j = np.arange(51)
for values in ((0.7 * rate) ** j, 0.7 * rate + 1 / (j + 2)):
    traces = [
        {"x": j, "y": values * factor, "mode": mode} for factor, mode in ((1, "lines"), (1.1, "lines"), (1, "markers"))
    ]
    st.plotly_chart(go.Figure(traces))
