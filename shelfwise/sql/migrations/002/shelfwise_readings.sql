-- One row per input and set of headers: the flags that `load` remembers for such files.
CREATE TABLE shelfwise_readings (
    input VARCHAR NOT NULL, -- The table.
    headers VARCHAR NOT NULL, -- The headers, simplified and sorted.
    told VARCHAR NOT NULL -- The flags, as JSON.
);
