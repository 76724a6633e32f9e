"""The browser app: a local server over one network folder, and the page in `static` that it serves.

Every edit is written at once to the folder's CSV files, and every run is a child process that calls the
public functions on a copy of them. So a crash of the server loses nothing but the history of undo.
"""
