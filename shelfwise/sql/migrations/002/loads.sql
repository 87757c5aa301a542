-- One row per load, written in the same transaction as its rows.
CREATE TABLE loads (
    load_id BIGINT NOT NULL, -- The number that `unload` takes.
    loaded_at TIMESTAMPTZ NOT NULL, -- When it was loaded.
    inputs VARCHAR[] NOT NULL, -- The table that each file went into.
    files VARCHAR[] NOT NULL, -- The path of each file.
    hashes VARCHAR[] NOT NULL, -- The SHA-256 of each file's content.
    readings BIGINT[] NOT NULL, -- A number for each file and the flags that chose its rows.
    rows_added BIGINT NOT NULL, -- Rows written that were not there before.
    rows_replaced BIGINT NOT NULL, -- Earlier rows that were changed or removed.
    undone_at TIMESTAMPTZ -- When `unload` undid it. Null while it stands.
);
