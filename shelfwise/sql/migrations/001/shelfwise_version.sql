-- One row per migration applied.
CREATE TABLE shelfwise_version (
    version BIGINT NOT NULL, -- The schema's version.
    release VARCHAR, -- The Shelfwise release that applied it.
    applied_at TIMESTAMPTZ -- When.
);
