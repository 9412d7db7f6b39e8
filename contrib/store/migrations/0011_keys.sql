-- Every key that has signed receipts and prices. The first has no entry of its own, and is sealed with the next.
create table public_keys (
    seq bigserial primary key,
    entry bigint not null,
    id text not null unique,    -- its thumbprint
    public_key text not null,
    created_at timestamptz not null
);
create index on public_keys (entry);
create trigger append_only before update or delete or truncate on public_keys execute function refuse_change();

-- The private half of the newest. It is no part of the record, so that a rotation can remove it.
create table private_keys (
    id text primary key references public_keys (id),
    private_key text not null
);
