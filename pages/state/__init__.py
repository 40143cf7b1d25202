"""Each user's data, choices, results and jobs. Nothing here calls Streamlit."""
