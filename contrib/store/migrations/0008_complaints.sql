-- A complaint, or a challenge to a price. Its text is its entry's reason, and its answer is a step.
create table complaints (
    seq bigserial primary key,
    entry bigint not null references entries,
    id uuid not null unique,
    kind text not null,
    group_id text,              -- null, with the member, for the staff and for subscribers
    member text,
    index_name text,            -- with the day, the price that is challenged
    day date,
    about uuid,                 -- an obligation, a request or an earlier complaint
    against text                -- a person's name
);
create index on complaints (entry);
create trigger append_only before update or delete or truncate on complaints execute function refuse_change();

-- A notice's attachments are kept here too, with the notice's id as `crossing`.
create index on evidence (crossing);
