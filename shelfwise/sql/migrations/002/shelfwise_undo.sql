-- One row per change that a recent load made to a table: what `unload` needs to undo it.
CREATE TABLE shelfwise_undo (
    load_id BIGINT NOT NULL, -- The load.
    step INTEGER NOT NULL, -- The order of its changes.
    target VARCHAR NOT NULL, -- The table.
    changes BIGINT NOT NULL, -- How many keys it changed.
    keys BLOB NOT NULL, -- As Parquet, the keys that it covered, and whether each was changed.
    earlier BLOB NOT NULL -- As Parquet, the rows that the changed keys had before.
);
