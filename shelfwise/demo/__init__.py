"""The sample shop that `shelfwise demo` plans. NOTICE.txt says what is real, and whose."""
