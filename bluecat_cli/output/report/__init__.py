"""The HTML report. Its charts are plotly's, and its page a jinja2 template."""
