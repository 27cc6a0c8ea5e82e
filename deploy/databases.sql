-- One service's role and database. databases.sh runs this for each, with :service and $PASSWORD.
-- It may run again at any time, and takes over tables that another role made.
\getenv password PASSWORD

SELECT format('CREATE ROLE %I', :'service')
WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = :'service') \gexec
ALTER ROLE :"service" LOGIN PASSWORD :'password';

SELECT format('CREATE DATABASE %I', :'service')
WHERE NOT EXISTS (SELECT FROM pg_database WHERE datname = :'service') \gexec
ALTER DATABASE :"service" OWNER TO :"service";
REVOKE ALL ON DATABASE :"service" FROM PUBLIC;

\connect :"service"
SELECT format('ALTER TABLE public.%I OWNER TO %I', tablename, :'service')
FROM pg_tables WHERE schemaname = 'public' AND tableowner <> :'service' \gexec
