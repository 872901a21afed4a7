"""Terminal, JSON, CSV, JUnit, Markdown, HTML and figures. Renderers format; they do not judge."""
