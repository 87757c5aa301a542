-- One row per file of the inbox that has been dealt with, as it then was.
CREATE TABLE shelfwise_inbox (
    file VARCHAR NOT NULL, -- Its path within the inbox.
    stamp VARCHAR NOT NULL, -- Its size and time of change. While they stand, it is not read again.
    hash VARCHAR NOT NULL, -- The SHA-256 of its content, as in loads.
    seen_at TIMESTAMPTZ NOT NULL -- When it was loaded, or found to be a copy.
);
