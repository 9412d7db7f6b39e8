-- Warnings, and what compliance does about them.

create table warnings (
    seq bigserial primary key,
    entry bigint not null references entries,
    id uuid not null unique,
    index_name text not null,
    day date not null,          -- of the close after which it was raised
    kind text not null,
    groups text[] not null,
    first_day date not null,
    last_day date not null,
    evidence text not null
);
create index on warnings (entry);
create index on warnings (index_name, kind, groups);

create table warning_steps (
    seq bigserial primary key,
    entry bigint not null references entries,
    warning uuid not null references warnings (id),
    kind text not null,
    text text not null,
    last_close date not null,
    evidence text               -- as it then stood; null if the pattern had faded
);
create index on warning_steps (entry);
create index on warning_steps (warning);

create trigger append_only before update or delete or truncate on warnings execute function refuse_change();
create trigger append_only before update or delete or truncate on warning_steps execute function refuse_change();
