# Generated data: no real factory. It joins the other shops through a bill of materials. Rubber is bought,
# compounds are mixed and aged on pallets, cord is woven, and tyres are built and then cured in moulds.
name: Tyre factory
model: job_shop
timezone: Europe/Berlin
as_of: 2027-03-22 06:00
time_unit: minutes
time_step: 5
objectives: [tardiness, changeover_time]
