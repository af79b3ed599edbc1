META
key;value
description;A made-up town
num_projects;5
num_votes;12
budget;100000
vote_type;approval
PROJECTS
project_id;cost;name
1;50000;Market square
2;40000;Bandstand
3;10000;Fountain
4;25000;Village bus stop
5;20000;Playground
VOTES
voter_id;vote
1;1,2
2;1,2
3;1,2
4;1,2
5;1,2,3
6;1,2,3
7;1
8;4
9;4
10;4,5
11;5
12;5
