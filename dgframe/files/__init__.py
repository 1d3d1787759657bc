"""Files as people save them: text, documents and tables. Nothing here knows of feeders."""
