-- One row per approved order that the outbox has dealt with, and one with no order_id that marks
-- the outbox's first use.
CREATE TABLE shelfwise_outbox (
    order_id VARCHAR, -- The purchase order's number.
    state VARCHAR NOT NULL, -- drafted, drafted_in_outbox, written, unknown, or earlier than the outbox.
    changed_at TIMESTAMPTZ NOT NULL -- When it came to that state.
);
